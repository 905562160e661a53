from inspect_app.cli import main

main()
