# For params_file:=FILE. Made from the settings by scripts/reference, with the defaults of a test.
# Keep only what you change: a value here replaces that of a session file.

/**/perception:
  ros__parameters:
    # How far ahead of the camera the road is read (m, at least 15, at most 60)
    reach: 32.0
    # How much brighter than the road paint has to be, as a share (at least 0.03, at most 1)
    least_contrast: 0.07
    # How far a marking is carried with none of its paint in view (m, at least 5, at most 50)
    longest_gap: 18.0
    # Learn the camera's height from the vehicle's speed, which has to be true to 2%
    learn_height: true
    # A learnt pitch or yaw further than this from the stated one is a failure (degrees, at least 1, at most 6)
    mount_tolerance: 4.0
    # A picture that repeats for this long at speed is a failure (s, at least 0.1, at most 2)
    frozen_after: 0.2

/**/warning:
  ros__parameters:
    # How far past the marking's lane-side edge the tyre is when the warning is due (m, at least -0.3, at most 1.5)
    threshold: 0.0
    # The driver's adjustment: moves the threshold by 0.1 m either way ('early', 'normal', 'late')
    driver_setting: "late"
    # Time to crossing the threshold at which to warn; makes up for the delay to the driver (s, at least 0, at most 1)
    look_ahead: 0.2
    # A side is watched while perception is at least this sure of its marking (at least 0, at most 0.95)
    least_confidence: 0.7
    # Longest time that one warning lasts (s, at least 0.5, at most 10)
    duration: 2.0
    # Speed from which the system is active (R130 5.2.3) (km/h, at least 10, at most 60)
    activation_speed_kmh: 57.0
    # How far below that speed it stays active (km/h, at least 0, at most 9)
    hysteresis_kmh: 3.0
    # How long a side stays suppressed after its indicator (s, at least 0, at most 10)
    indicator_hold: 4.0
    # What switches it off: one press, a hold of 1.5 s, or two presses within 3 s ('press', 'hold', 'twice')
    switch_off: "press"
    # Take braking for intent (R130 5.2.1.2)
    suppress_when_braking: false
    # Take firm steering toward the line for intent
    suppress_when_steering: false
    # Steering wheel speed that counts as firm (rad/s, at least 0.2, at most 10)
    firm_steering_rate: 1.0

/**/motion:
  ros__parameters:
    # The speed is stale after this long (s, at least 0.05, at most 0.35)
    timeout: 0.3
    # A switch's topic is silent after this long (s, at least 0.05, at most 3600)
    switch_timeout: 2.5
    # The ignition, while its topic is silent
    ignition: true
    # The indicator, while its topics are silent ('none', 'left', 'right')
    indicator: "none"

/**/validator:
  ros__parameters:
    # The LDWS can be deactivated, so test 6.7 applies
    has_off_switch: true
    # The lamp is shown in a common space, which 5.4.3 exempts from the lamp check
    common_space: false
    # Longest silence of an input that is not a gap in the data (s, at least 0.05, at most 1.1)
    longest_gap: 0.5
    # Time for the lamp to answer the ignition or the off switch (s, at least 0.5, at most 10)
    lamp_response: 3.0
    # Time after ignition by which the lamp check is over (s, at least 3, at most 60)
    longest_lamp_check: 10.0
    # Driving time for the lamp to answer a simulated failure (s, at least 0.5, at most 120)
    failure_response: 10.0
    # Time before a drift in which the indicator makes it invalid (s, at least 0, at most 30)
    indicator_hold: 3.0
    # An open assumption makes its test incomplete
    strict: false
    # The host's clock is held to GNSS time, by PPS or PTP
    clock.synchronised: false
    # Standard uncertainty of a clock that is on GNSS time (s, above 0, at most 1)
    clock.synchronised_sigma: 0.002
    # The time scale of the fixes' stamps ('utc', 'gps')
    clock.receiver_scale: "utc"
    # Of an RTK-fixed position (m, at least 0.002, at most 1)
    assumed_sigma.fix: 0.015
    # Of a marking's surveyed edge (m, at least 0.001, at most 1)
    assumed_sigma.survey: 0.008
    # Of a measured heading (degrees, above 0, at most 10)
    assumed_sigma.heading: 0.15
    # Of a measured roll or pitch (degrees, above 0, at most 10)
    assumed_sigma.tilt: 0.15
    # Least NavSatStatus.status of an RTK-fixed fix (at least 0, at most 2)
    drivers.fixed_status: 2
    # Greatest stated horizontal sigma of an RTK-fixed fix (m, above 0, at most 0.1)
    drivers.fixed_sigma: 0.025
    # A NavSatFix whose covariance is only approximated can count as RTK-fixed
    drivers.trust_approximated: false
    # The yaw in Imu and Odometry is from true east, not from wherever it started
    drivers.true_heading: false
