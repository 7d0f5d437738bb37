cmake_minimum_required(VERSION 3.16)
project(ldws_msgs)

find_package(ament_cmake REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/DayLog.msg
  msg/GnssFix.msg
  msg/HmiOutput.msg
  msg/Lanes.msg
  msg/LogEntry.msg
  msg/LogFinding.msg
  msg/Marking.msg
  msg/NextStep.msg
  msg/Observation.msg
  msg/Observations.msg
  msg/ParagraphVerdict.msg
  msg/PlayerState.msg
  msg/ProcedureMark.msg
  msg/RecorderState.msg
  msg/RunReasons.msg
  msg/RunVerdict.msg
  msg/SystemState.msg
  msg/TrackState.msg
  msg/VehicleState.msg
  msg/VerdictCodes.msg
  msg/Verdicts.msg
  srv/GoToRun.srv
  srv/Seek.srv
  srv/SetRate.srv
  DEPENDENCIES builtin_interfaces std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
