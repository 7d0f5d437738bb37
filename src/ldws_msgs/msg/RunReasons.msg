# Why a run did not pass.

string[] codes  # One for each of its RunVerdict's reasons. The reference page lists them.
bool apart      # It was far below the test speed, as in a turning loop.
