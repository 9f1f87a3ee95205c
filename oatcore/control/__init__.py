"""A railway followed all day by a server: one follower reads the feed, keeps the plan and raises the alerts."""
