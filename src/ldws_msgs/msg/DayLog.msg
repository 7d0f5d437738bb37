# The entries and findings of every session of the test. An entry that is listed has been received.

std_msgs/Header header
uint32 session       # The one under way, from 1.
bool failure_marked  # A simulated failure has not been marked as removed.
string obstacle      # What the driver has to put right before a run can count; empty if nothing.
LogEntry[] entries
LogFinding[] findings
