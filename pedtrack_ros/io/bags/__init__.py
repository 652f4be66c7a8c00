"""Recordings in ROS's containers.

rosbags serialises the messages and writes bags. The containers are read here, because it refuses
what vehicles leave behind: a recording cut off mid-write, and MCAP files with ROS 1 messages.
"""
