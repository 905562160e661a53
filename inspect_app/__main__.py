from inspect_app.cli import start

start()
