"""From materials, usage and the devices' minutes to tons and HAP. It has no I/O and no clock."""
