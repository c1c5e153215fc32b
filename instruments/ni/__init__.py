"""NI-DAQmx drivers. `source`, `drive` and `devices` import without nidaqmx or grpc."""
