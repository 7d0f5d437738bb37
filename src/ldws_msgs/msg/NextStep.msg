# What the test driver has to do next for one test. A number that does not apply is NaN.

string paragraph           # 6.4, 6.5, 6.6 or 6.7.
string code                # Such as drift or mend_finding. The reference page lists them.
string side                # For a drift: left or right.
float64 speed              # m/s, for a drift.
float64 rate_of_departure  # m/s, for a drift.
string finding             # For mend_finding: the finding's code.
