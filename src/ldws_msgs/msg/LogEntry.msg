# Something that the tester has stated, on the console or in the settings.

uint32 number                       # Its place in the log, from 1.
string key                          # What a withdrawal names it by. A mark's is KIND@STAMP, in ms.
uint32 session                      # From 1.
builtin_interfaces/Time event_time  # In UTC by the receiver; zero for a setting.
string kind                         # A ProcedureMark's kind in lower case, or "failure".
string note                         # As it was given.
string text                         # The same, in words.
string outcome                      # What became of it, in words; empty if it simply applies.
bool withdrawn
