// These name no command or flag. They ask the installed binary at each Tab, so a saved copy never goes stale.

const bash = `# Completion for coincync in bash.
_coincync() {
  local typed=() word line kind i
  # Bash also splits words at = and :, so the parts are joined again.
  line=\${COMP_LINE:0:COMP_POINT}
  for ((i = 0; i <= COMP_CWORD; i++)); do
    word=\${COMP_WORDS[i]}
    if ((i == 0)) || [[ $line == [[:space:]]* ]]; then typed+=(""); fi
    line=\${line#"\${line%%[![:space:]]*}"}
    typed[\${#typed[@]} - 1]+=\${line:0:\${#word}}
    line=\${line:\${#word}}
  done
  COMPREPLY=()
  {
    read -r kind
    while IFS=: read -r word _; do COMPREPLY+=("$word"); done
  } < <("\${1/#\\~\\//$HOME/}" __complete "\${typed[@]:1}" 2>/dev/null)
  # With nothing offered, "-o default" completes file names. Bash 3 cannot switch that off.
  [[ $kind == files ]] || compopt +o default 2>/dev/null
  return 0
}
complete -o default -F _coincync coincync`;

const zsh = `#compdef coincync
# Completion for coincync in zsh.
_coincync() {
  local -a answer
  answer=("\${(@f)$(\${~words[1]} __complete "\${(@Q)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null)}")
  compset -P '--[^=]#='
  if [[ $answer[1] == files ]]; then
    _files
  else
    shift answer
    _describe coincync answer
  fi
}
if [[ $funcstack[1] == _coincync ]]; then
  _coincync "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
  compdef _coincync coincync
fi`;

export const COMPLETION_SCRIPTS = { bash, zsh };
