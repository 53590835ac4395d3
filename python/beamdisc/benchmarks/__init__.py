"""What `beamdisc bench` measures."""
