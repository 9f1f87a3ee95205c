"""What users save: the workspace, and the results that are shared by a link."""
