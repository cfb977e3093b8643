#compdef @PROGRAM@ atpomdp-check atpomdp-report atpomdp-scaling atpomdp-submit
# Completion for zsh. It asks the program what may come next, so it holds no list of its own.

_atpomdp_complete() {
  local program=${${(Q)words[1]}/#\~\//$HOME/} line head found=1
  local -a answer plain keys

  # The other commands' flags are read from their --help.
  if [[ $service == atpomdp-(check|report|scaling|submit) ]]; then
    [[ $PREFIX == -* ]] || { _files; return }
    plain=($($program --help 2>/dev/null |
      sed -En 's/^  (-([^ ]| [^ ])*).*/\1/p' | grep -oE -- '--[a-z][a-z-]*'))
    _describe flag plain
    return
  fi

  answer=("${(@f)$($program __complete "${(@Q)words[2,CURRENT-1]}" "${(Q)PREFIX}" 2>/dev/null)}")
  head=${answer[1]#*:}
  [[ -z $head ]] || compset -p $#head
  for line in "${(@)answer[2,-1]}"; do
    # _describe parts a word from its help at a colon.
    local word=${${line%%$'\t'*}//:/\\:} help=${line#*$'\t'}
    if [[ $word == *= ]]; then keys+=("$word${help:+:$help}"); else plain+=("$word${help:+:$help}"); fi
  done
  _describe argument plain -M 'm:_=-' -- keys -S '' && found=0
  [[ $answer[1] == files:* ]] && _files && found=0
  return found
}

# From $fpath this file is the completion function. Otherwise it is being sourced.
if [[ $zsh_eval_context[-1] == (loadautofunc|shfunc) ]]; then
  _atpomdp_complete "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
  compdef _atpomdp_complete @PROGRAM@ atpomdp-{check,report,scaling,submit}
fi
