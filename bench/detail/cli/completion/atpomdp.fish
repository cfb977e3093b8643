# Completion for fish. It asks the program what may come next, so it holds no list of its own.

function __atpomdp_program
    string replace -r '^~/' $HOME/ -- (commandline -opc)[1]
end

function __atpomdp_complete
    set -l program (__atpomdp_program)
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    set -l answer ($program __complete $words[2..] "$typed" 2>/dev/null)
    set -q answer[1]; or return
    set -l head (string split -m 1 : -- $answer[1])[2]
    set -l found $answer[2..]
    if string match -q 'files:*' -- $answer[1]
        set -l rest (string sub -s (math (string length -- "$head") + 1) -- "$typed")
        # Fish offers files for a command that it does not know.
        set -a found (complete -C "__atpomdp_unknown_command $rest")
    end
    string join \n -- "$head"$found
end

# The other commands' flags are read from their --help.
function __atpomdp_complete_from_help
    string match -q -- '-*' (commandline -ct); or return
    set -l program (__atpomdp_program)
    $program --help 2>/dev/null | string match -r -- '^  -(?:\S| \S)*' | string match -ra -- '--[a-z][a-z-]*'
end

complete -c @PROGRAM@ -e
complete -c @PROGRAM@ -f -a '(__atpomdp_complete)'
for tool in atpomdp-{check,report,scaling,submit}
    complete -c $tool -e
    complete -c $tool -a '(__atpomdp_complete_from_help)'
end
