"""When the trains will really come: a plan's order of trains, run on the times that trains usually take."""
