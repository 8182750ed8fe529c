# A program that speaks version 1 of the protocol by itself. It is never edited.
# It sends how many characters of data it has heard, and skips slot 5.
exec <&"$SLOTLINK_READ_FD" 9>&"$SLOTLINK_WRITE_FD"
read -r start
[[ $start == *'"version":1'* ]] || exit 1
heard=0
while read -r line; do
    case $line in
    *'"slot":5,'*) echo '{"type":"skip"}' >&9 ;;
    *'"type":"open"'*) printf '{"type":"send"}\nheard %s\n' "$heard" >&9 ;;
    *'"type":"close"'*)
        while [[ $line == *'"sent_s"'* ]]; do
            line=${line#*'"sent_s"'}
            read -r data
            heard=$((heard + ${#data}))
        done
        echo '{"type":"report","figures":{"heard":'"$heard"'},"notes":["closed"]}' >&9
        ;;
    *) exit 0 ;;
    esac
done
