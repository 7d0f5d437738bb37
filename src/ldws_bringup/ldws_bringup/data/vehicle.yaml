# The vehicle, in metres and degrees. The figures below are an example: measure your own.
# Positions are from the ground under the centre of the rear axle: x forward, y left, z up.
format: 1
name: My truck
category: N3              # M2, M3, N2 or N3; M1 or N1, which R130 does not cover
wheelbase: 4.5            # from the rear axle to the front axle
front_outer_width: 2.46   # across the outsides of the front tyres; every margin rests on it

gnss_antenna:             # the phase centre of the antenna whose position the receiver gives
  x: 4.1
  y: 0.0
  z: 3.6
# imu_on: cab             # or chassis: where roll is measured, if the cab is sprung
# roll_centre_height: 0.8 # of the point about which the body leans, if the maker states it

camera:
  position:               # of the lens
    x: 5.6
    y: 0.0
    z: 2.2
  rpy_deg:                # within 2 degrees is enough; 'ldws calibrate' finds them
    roll: 0.0
    pitch: 6.0            # positive looks down
    yaw: 0.0              # positive looks left
  calibration: camera.yaml  # from 'ldws calibrate', or ROS's camera_calibration
  # fov_deg: 70           # degrees across the picture: will do in place of 'calibration'
