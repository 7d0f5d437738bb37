<?xml version="1.0"?>
<package format="3">
  <name>track_sim</name>
  <version>0.1.0</version>
  <description>Simulates the track, the vehicle, its test driver and its sensors.</description>
  <maintainer email="maintainers@ldws.invalid">The ldws maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- What apt cannot give comes from PyPI: see docs/install.md. -->
  <exec_depend>ldws_common</exec_depend>
  <exec_depend>ldws_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-protobuf</exec_depend>
  <exec_depend>python3-pyproj</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-transforms3d</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>track_formats</exec_depend>
  <exec_depend>track_validator</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-psutil</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
