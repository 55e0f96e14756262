from eegdash.cli import main

main()
