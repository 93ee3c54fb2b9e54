"""The failure of a run that is not the user's mistake."""


class WorkerError(RuntimeError):
    """A worker or the cluster was lost. Nothing was wrong with the study."""
