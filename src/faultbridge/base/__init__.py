"""What every layer needs: errors, files, limits and the worker process."""
