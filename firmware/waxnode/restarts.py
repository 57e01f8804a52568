"""What a restart leaves for whoever starts the node again. Any interpreter can import this."""

EXIT_CODE = 75  # on a desktop, asks the emulator to start the interpreter again
FAILURE_FILE = "failure"  # names an exception that came before the supervisor ran
SERVICE_FILE = "deployed"  # left by `deploy` and `doctor`, with the reset cause to report
UPDATE_NOTE = "state/update"  # that an update is on trial, or why it was rolled back
STAGED = "firmware.new"  # an update, as far as it has arrived
MARK = "trial"  # makes the loader boot that
