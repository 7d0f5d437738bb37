rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 1798788492447276191
  duration:
    nanoseconds: 144725443733
  message_count: 18234
  topics_with_message_count:
  - topic_metadata:
      name: /track/context
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
    message_count: 2
  - topic_metadata:
      name: /gnss/fix
      type: ldws_msgs/msg/GnssFix
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_87380c3148d56f0647a7a4a8e2b12ed0f0b1a94803abc21b82f6d9140b3aeed2
    message_count: 3347
  - topic_metadata:
      name: /ldws/state
      type: ldws_msgs/msg/SystemState
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_5cc2a937d73aa40aba6844444c499e47e469b83cb425e1574022f3b1a9bc05a5
    message_count: 4272
  - topic_metadata:
      name: /vehicle/state
      type: ldws_msgs/msg/VehicleState
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_352a8c72cab5f7fa78e4593130cbdb2831777fd56f8de2395debd6db8e494589
    message_count: 3949
  - topic_metadata:
      name: /ldws/hmi_output
      type: ldws_msgs/msg/HmiOutput
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_8865f970dfa74924ad758989f6c41db1a26d8e25c36b45ca3ba8e34daec07cd3
    message_count: 6656
  - topic_metadata:
      name: /track/marks
      type: ldws_msgs/msg/ProcedureMark
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 100\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false\n"
      type_description_hash: RIHS01_d2c1143a183b803a6eaf88d2fb19dd0d0c5fef0ccda5948245bdafcf875d8822
    message_count: 8
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_0.mcap
  - bag_1.mcap
  files:
  - path: bag_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1798788492447276191
    duration:
      nanoseconds: 70706247234
    message_count: 7833
  - path: bag_1.mcap
    starting_time:
      nanoseconds_since_epoch: 1798788570492546012
    duration:
      nanoseconds: 66680173912
    message_count: 10401
  custom_data: null
  ros_distro: jazzy
