/* The getMeas model of Popovic, Popovic, Vasiljevic and Djukic (arXiv 2511.09485) for one schedule,
 * written by slotlink. A node that skips does not go on to exchange, and every result is checked.
 *
 *   spin -run -noclaim FILE     deadlocks (invalid end states) and wrong data
 *   spin -run -a FILE           always eventually terminated
 */

#define NODES @NODES@
#define SLOTS @SLOTS@
#define WIDTH @WIDTH@
#define CAPACITY @CAPACITY@
#define END 255

/* A row for each slot and node: its peers in order, then END. Nodes are numbered in scenario order. */
hidden byte peers[SLOTS * NODES * WIDTH] = {
  @PEERS@
};
/* 0 where the link is not usable, so that the message is lost. */
hidden byte usable[SLOTS * NODES * WIDTH] = {
  @USABLE@
};
hidden byte skips[SLOTS * NODES] = { @SKIPS@ };

#define ENTRY ((slot * NODES + _pid) * WIDTH + place)
#define DATA(s, node) ((s) * NODES + (node))

/* A message is its slot, its sender and its data. */
chan mailbox[NODES] = [CAPACITY] of { byte, byte, short };
chan stash[NODES] = [CAPACITY] of { byte, byte, short };
byte finished;

active [NODES] proctype Node() {
  byte slot, place, m_slot, m_sender;
  short m_data;
  do
  :: slot == SLOTS -> break
  :: slot < SLOTS && skips[slot * NODES + _pid] -> slot++
  :: else ->
    /* SendMsgs */
    do
    :: peers[ENTRY] == END -> place = 0; break
    :: atomic { peers[ENTRY] != END && usable[ENTRY] -> mailbox[peers[ENTRY]] ! slot, _pid, DATA(slot, _pid); place++ }
    :: else -> place++
    od;
    /* RecvMsgs */
    do
    :: peers[ENTRY] == END -> place = 0; break
    :: else ->
      atomic {
        if
        /* IsKeyInMap */
        :: stash[_pid] ?? eval(slot), eval(peers[ENTRY]), m_data
        /* RecvNewMsgs */
        :: !(stash[_pid] ?? [eval(slot), eval(peers[ENTRY]), _]) ->
          do
          :: mailbox[_pid] ? m_slot, m_sender, m_data ->
            if
            :: m_slot == slot && m_sender == peers[ENTRY] -> break
            :: else -> stash[_pid] ! m_slot, m_sender, m_data
            fi
          od
        fi;
        assert(m_data == DATA(slot, peers[ENTRY]));
        m_slot = 0; m_sender = 0; m_data = 0;
        place++
      }
    od;
    slot++
  od;
  finished++
}

ltl terminates { [] <> (finished == NODES) }
