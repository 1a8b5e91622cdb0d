"""What every app shares: settings, jobs, storage, sun geometry and error metrics."""
