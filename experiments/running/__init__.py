"""Running many replicates: the tasks, the processes or cluster that do them, and the folder they fill."""
