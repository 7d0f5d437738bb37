<?xml version="1.0"?>
<package format="3">
  <name>track_witness</name>
  <version>0.1.0</version>
  <description>Sensors of the test equipment that observe the cab of any maker.</description>
  <maintainer email="maintainers@ldws.invalid">The ldws maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- What apt cannot give comes from PyPI: see docs/install.md. -->
  <exec_depend>ldws_common</exec_depend>
  <exec_depend>ldws_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>track_formats</exec_depend>
  <exec_depend>track_validator</exec_depend>

  <test_depend>geometry_msgs</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-scipy</test_depend>
  <test_depend>std_msgs</test_depend>
  <test_depend>track_sim</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
