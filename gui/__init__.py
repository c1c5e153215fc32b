"""The Qt console. It shows state and sends commands; it knows no device and no formula."""
