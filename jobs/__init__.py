"""Job kinds, their life cycle, the embedded runner and the Celery worker."""
