# shellcheck shell=bash
# Completion for bash. It asks the program what may come next, so it holds no list of its own.

# Bash gives the command, and the part of the current word that a completion replaces.
_atpomdp_complete() {
  local program=${1/#\~\//$HOME/} part=$2 line=${COMP_LINE:0:COMP_POINT} words=() piece
  # Bash also parts words at = and :, so the pieces that touch are joined again.
  for piece in "${COMP_WORDS[@]:0:COMP_CWORD+1}"; do
    if [[ $line == [[:space:]]* || ${#words[@]} == 0 ]]; then words+=(''); fi
    line=${line#"${line%%[![:space:]]*}"}
    words[-1]+=${line:0:${#piece}}
    line=${line:${#piece}}
  done
  [[ $line != [[:space:]]* ]] || words+=('')

  local answer kept=${words[-1]%"$part"}
  COMPREPLY=()
  mapfile -t answer < <("$program" __complete "${words[@]:1}" 2>/dev/null)
  ((${#answer[@]})) || return 0
  for piece in "${answer[@]:1}"; do
    piece=${answer[0]#*:}${piece%%$'\t'*}
    COMPREPLY+=("${piece#"$kept"}")
  done
  if [[ ${answer[0]} != files:* ]]; then
    [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace
  elif ((${#COMPREPLY[@]})); then
    compopt -o filenames
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "$part")
  else
    compopt -o default
  fi
}

# The other commands' flags are read from their --help.
_atpomdp_complete_from_help() {
  COMPREPLY=()
  [[ $2 == -* ]] || return 0
  mapfile -t COMPREPLY < <("${1/#\~\//$HOME/}" --help 2>/dev/null |
    sed -En 's/^  (-([^ ]| [^ ])*).*/\1/p' | grep -oE -- '--[a-z][a-z-]*' |
    while read -r flag; do [[ $flag != "$2"* ]] || echo "$flag"; done)
}

complete -F _atpomdp_complete @PROGRAM@
complete -o default -F _atpomdp_complete_from_help atpomdp-{check,report,scaling,submit}
