# What the test driver declares, because no sensor can know it. A mark that comes again, with the
# same stamp, kind and note, counts once.

uint8 KIND_FAILURE_SIMULATED=0  # A component has been disconnected (R130 6.6.1).
uint8 KIND_FAILURE_REMOVED=1    # It is about to be connected again.
uint8 KIND_FINISHED=2           # The test is over.
uint8 KIND_RUN_EXCLUDED=3       # The note is "RUN=REASON", with the run's number or a UTC time in it.
uint8 KIND_TAPE=4               # The note is "LEFT/RIGHT": metres from each tyre to its marking, now.
uint8 KIND_FINDING_CONFIRMED=5  # The note is a checked finding's `as_shown`, or its code.
# For a cab whose switches are not wired to the witness. Each is marked as it is done.
uint8 KIND_IGNITION_ON=6
uint8 KIND_IGNITION_OFF=7
uint8 KIND_SWITCHED_OFF=8       # The LDWS has been deactivated (R130 6.7.1).
uint8 KIND_INDICATOR_USED=9
uint8 KIND_WITHDRAWN=10         # The note is "ENTRY=REASON", with a LogEntry's key or number.

std_msgs/Header header
uint8 kind
string note
