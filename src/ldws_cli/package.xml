<?xml version="1.0"?>
<package format="3">
  <name>ldws_cli</name>
  <version>0.1.0</version>
  <description>The ldws command.</description>
  <maintainer email="maintainers@ldws.invalid">The ldws maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- What apt cannot give comes from PyPI: see docs/install.md. -->
  <exec_depend>ldws</exec_depend>
  <exec_depend>ldws_analysis</exec_depend>
  <exec_depend>ldws_bringup</exec_depend>
  <exec_depend>ldws_common</exec_depend>
  <exec_depend>ldws_doctor</exec_depend>
  <exec_depend>ldws_perception</exec_depend>
  <exec_depend>ldws_vehicle</exec_depend>
  <exec_depend>ldws_warning</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>track_console</exec_depend>
  <exec_depend>track_formats</exec_depend>
  <exec_depend>track_recorder</exec_depend>
  <exec_depend>track_report</exec_depend>
  <exec_depend>track_sim</exec_depend>
  <exec_depend>track_survey</exec_depend>
  <exec_depend>track_validator</exec_depend>
  <exec_depend>track_witness</exec_depend>

  <test_depend>geometry_msgs</test_depend>
  <test_depend>launch</test_depend>
  <test_depend>launch_ros</test_depend>
  <test_depend>ldws_hmi</test_depend>
  <test_depend>ldws_msgs</test_depend>
  <test_depend>nav_msgs</test_depend>
  <test_depend>python3-aiohttp</test_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-opencv</test_depend>
  <test_depend>python3-psutil</test_depend>
  <test_depend>python3-pyproj</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-scipy</test_depend>
  <test_depend>python3-transforms3d</test_depend>
  <test_depend>rcl_interfaces</test_depend>
  <test_depend>rclpy</test_depend>
  <test_depend>rosgraph_msgs</test_depend>
  <test_depend>sensor_msgs</test_depend>
  <test_depend>std_srvs</test_depend>
  <test_depend>tf2_msgs</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
