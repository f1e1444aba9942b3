# Reads "tie PID" and "untie PID" until its input ends, then kills what is still tied and removes the folder $1.
folder=$1
tied=' '
while read -r order leader; do
	case $order:$tied in
	tie:*) tied="$tied$leader " ;;
	untie:*" $leader "*) tied="${tied%%" $leader "*} ${tied#*" $leader "}" ;;
	esac
done

for leader in $tied; do
	kill -s KILL -- "-$leader"
done
if [ "$tied" != ' ' ]; then
	for file in /proc/[0-9]*/stat; do # pid (name) state parent group session ...
		read -r stat <"$file" || continue
		set -- ${stat##*") "}
		case $tied in
		*" $4 "*) kill -s KILL "${stat%% *}" ;;
		esac
	done
fi
rm -rf -- "$folder" || { sleep 1 && rm -rf -- "$folder"; } # a dying process may have written once more
