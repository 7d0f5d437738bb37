# Something that the data show of the set-up.

string code
string as_shown  # The note of a mark that confirms this finding and no other.
string message   # With its remedy.
bool blocks      # It withholds the verdict.
bool confirmed
