<?xml version="1.0"?>
<package format="3">
  <name>ldws</name>
  <version>0.1.0</version>
  <description>The Python library: verdicts from logs, bags, footage and simulation, without ROS.</description>
  <maintainer email="maintainers@ldws.invalid">The ldws maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- What apt cannot give comes from PyPI: see docs/install.md. -->
  <exec_depend>ldws_analysis</exec_depend>
  <exec_depend>ldws_common</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>track_recorder</exec_depend>
  <exec_depend>track_report</exec_depend>
  <exec_depend>track_validator</exec_depend>

  <test_depend>python3-numpy</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
