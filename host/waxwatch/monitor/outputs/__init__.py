"""What leaves the monitor other than by its pages: notifications and exports."""
