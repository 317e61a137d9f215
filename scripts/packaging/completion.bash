# Completion for lidargen, slamrun and slameval. It reads their --help, so it is never out of date.
# shellcheck shell=bash

_slamlab_commands() {
  "$1" --help 2>/dev/null | awk '/^[^ ]/ {listed = /^(Subcommands|Commands):/; next} listed && /^  [a-z]/ {print $1}'
}

_slamlab_complete() {
  local program=$1 word=$2 before=$3 words='' help commands
  local -a command=()
  commands=$(_slamlab_commands "$program")
  if ((COMP_CWORD > 1)) && grep -qxF -- "${COMP_WORDS[1]}" <<<"$commands"; then
    command=("${COMP_WORDS[1]}")
  fi
  help=$("$program" "${command[@]}" --help 2>/dev/null)

  if [[ $word == -* ]]; then
    words=$(awk '/^  -/ {print $1}' <<<"$help" | tr ',' ' ')
  elif [[ $before == --* ]]; then
    words=$(awk -v option="$before" '$1 == option && $2 ~ /\|/ {print $2}' <<<"$help" | tr '|' ' ')
  elif ((COMP_CWORD == 1)); then
    words="$commands $(awk '$1 == "system" {print $2}' <<<"$help" | tr '|' ' ')"
  fi
  # With no match, bash offers files.
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
  if [[ $program == *lidargen && $word != -* ]] && ((COMP_CWORD == 1 && ${#COMPREPLY[@]} > 0)); then
    compopt -o filenames 2>/dev/null
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "$word")
  fi
}

complete -o default -F _slamlab_complete lidargen slamrun slameval
