<?xml version="1.0"?>
<package format="3">
  <name>ldws_bringup</name>
  <version>0.1.0</version>
  <description>Launch files, the session file and the node graphs.</description>
  <maintainer email="maintainers@ldws.invalid">The ldws maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- What apt cannot give comes from PyPI: see docs/install.md. -->
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>ldws_analysis</exec_depend>
  <exec_depend>ldws_common</exec_depend>
  <exec_depend>ldws_doctor</exec_depend>
  <exec_depend>ldws_hmi</exec_depend>
  <exec_depend>ldws_msgs</exec_depend>
  <exec_depend>ldws_perception</exec_depend>
  <exec_depend>ldws_vehicle</exec_depend>
  <exec_depend>ldws_warning</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>track_console</exec_depend>
  <exec_depend>track_formats</exec_depend>
  <exec_depend>track_recorder</exec_depend>
  <exec_depend>track_report</exec_depend>
  <exec_depend>track_sim</exec_depend>
  <exec_depend>track_validator</exec_depend>
  <exec_depend>track_witness</exec_depend>

  <test_depend>geometry_msgs</test_depend>
  <test_depend>python3-aiohttp</test_depend>
  <test_depend>python3-opencv</test_depend>
  <test_depend>python3-psutil</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-yaml</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
