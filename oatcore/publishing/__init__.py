"""The revised day under the trip and stop ids by which journey planners know the railway."""
