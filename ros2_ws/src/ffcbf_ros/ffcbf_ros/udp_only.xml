<?xml version="1.0" encoding="UTF-8"?>
<!-- Asks other participants to send by UDP, on every address, and never by shared memory. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="ffcbf_udp_only" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
