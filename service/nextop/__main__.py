from nextop.cli import main

main(prog_name="nextop")
