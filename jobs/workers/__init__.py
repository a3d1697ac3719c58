"""Running jobs: in the calling process, or on Celery."""
