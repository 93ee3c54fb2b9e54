"""Scripts that each answer one study's open questions: `python -m experiments.questions.NAME`."""
