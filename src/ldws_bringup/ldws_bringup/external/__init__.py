"""A user's own ROS nodes, in the place of our perception or our whole system."""
