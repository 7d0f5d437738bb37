<?xml version="1.0" encoding="UTF-8"?>
<!-- With Fast DDS's default 512 KiB segment, most best-effort 1280x720 frames are lost. -->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>large_frames</transport_id>
      <type>SHM</type>
      <maxMessageSize>8388608</maxMessageSize>
      <segment_size>33554432</segment_size>
      <!-- Opening a port can take a third of this, which has to stay under the watchdogs' limit. -->
      <healthy_check_timeout_ms>600</healthy_check_timeout_ms>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="ldws" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>large_frames</transport_id>
      </userTransports>
      <!-- Nodes that start together can miss each other's first five announcements, Fast DDS's
           default. They then meet 3 s later, and what was published meanwhile is lost. -->
      <builtin>
        <discovery_config>
          <initialAnnouncements><count>50</count></initialAnnouncements>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>

  <!-- Only frames use shared memory. A process that is killed or frozen while it holds a port's
       lock stalls every writer to that port for a second; over UDP it stalls nobody. The short
       heartbeat mends a lost datagram before a watchdog notices. -->
  <data_writer profile_name="/vehicle/state">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
    <times><heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod></times>
  </data_writer>
  <data_reader profile_name="/vehicle/state">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
  <data_writer profile_name="/ldws/lanes">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
    <times><heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod></times>
  </data_writer>
  <data_reader profile_name="/ldws/lanes">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
  <data_writer profile_name="/ldws/state">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
    <times><heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod></times>
  </data_writer>
  <data_reader profile_name="/ldws/state">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
  <data_writer profile_name="/ldws/hmi_output">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
    <times><heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod></times>
  </data_writer>
  <data_reader profile_name="/ldws/hmi_output">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
  <data_writer profile_name="/camera/camera_info">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
    <times><heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod></times>
  </data_writer>
  <data_reader profile_name="/camera/camera_info">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
  <data_writer profile_name="/gnss/fix">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
    <times><heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod></times>
  </data_writer>
  <data_reader profile_name="/gnss/fix">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
  <data_writer profile_name="/track/state">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
    <times><heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod></times>
  </data_writer>
  <data_reader profile_name="/track/state">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
  <data_writer profile_name="/track/recorder">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
    <times><heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod></times>
  </data_writer>
  <data_reader profile_name="/track/recorder">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
  <data_writer profile_name="/track/verdicts">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
    <times><heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod></times>
  </data_writer>
  <data_reader profile_name="/track/verdicts">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
  <data_writer profile_name="/track/marks">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
    <times><heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod></times>
  </data_writer>
  <data_reader profile_name="/track/marks">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
  <data_writer profile_name="/diagnostics">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
    <times><heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod></times>
  </data_writer>
  <data_reader profile_name="/diagnostics">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
  <data_writer profile_name="/track/observations">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
    <times><heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod></times>
  </data_writer>
  <data_reader profile_name="/track/observations">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
</profiles>
