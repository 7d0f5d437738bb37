"""From codes and values to what people read."""
