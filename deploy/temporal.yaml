# Dynamic configuration for a Temporal server that serves one pidflow site.

# Left on, the server reports to Temporal's makers every day.
frontend.enableServerVersionCheck:
  - value: false

# With few workers, more partitions only make tasks wait.
matching.numTaskqueueReadPartitions:
  - value: 1
matching.numTaskqueueWritePartitions:
  - value: 1
