# A program written for release 0.2.0 that speaks the protocol itself. It is never edited.
# Node 0 sends a word to node 4, which waits for it.
exec <&"$SLOTLINK_READ_FD" >&"$SLOTLINK_WRITE_FD"
word=none
while read -r line; do
    case $SLOTLINK_NODE$line in
        0*'"open","slot":0,'*) printf '{"type":"transfer","to":4,"before_slot":true}\nhello\n{"type":"skip"}\n' ;;
        4*'"transfers":['*) read -r word && echo '{"type":"skip"}' ;;
        *'"open"'*) echo '{"type":"wait","slots":1000}' ;;
        *'"close"'*) echo "{\"type\":\"report\",\"notes\":[\"$word\"]}" ;;
        *'"end"'*) exit 0 ;;
    esac
done
