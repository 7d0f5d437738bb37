# Where a replay is in its bag.

std_msgs/Header header              # The stamp is start_time plus the seconds played.
builtin_interfaces/Time start_time  # Of the bag.
builtin_interfaces/Time end_time
float64 rate                        # 1 is real time.
bool paused
bool seeking                        # The place that was asked for has not been played yet.
RunVerdict[] runs                   # As recorded or, in a bag without verdicts, as found so far.
