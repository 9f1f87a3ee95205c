"""When trains can move: who waits for whom, the earliest times, and where a wait is best spent."""
