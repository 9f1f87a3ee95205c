"""What any program needs: background jobs, child processes, garbage collection and the shipped files."""
