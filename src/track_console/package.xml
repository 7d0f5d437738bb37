<?xml version="1.0"?>
<package format="3">
  <name>track_console</name>
  <version>0.1.0</version>
  <description>The test driver's page.</description>
  <maintainer email="maintainers@ldws.invalid">The ldws maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- What apt cannot give comes from PyPI: see docs/install.md. -->
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>ldws_common</exec_depend>
  <exec_depend>ldws_msgs</exec_depend>
  <exec_depend>python3-aiohttp</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-pyproj</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>track_formats</exec_depend>
  <exec_depend>track_validator</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <test_depend>ldws_analysis</test_depend>
  <test_depend>ldws_perception</test_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>rcl_interfaces</test_depend>
  <test_depend>rclpy</test_depend>
  <test_depend>track_sim</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
