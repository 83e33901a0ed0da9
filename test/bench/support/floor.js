// The least that the timing model allows, worked out from the protocols. It uses no code of the driver or the simulator.

const RADIO_BIT = 128 / 13_560;
const RADIO_GAP = 0.087;
const PAGE_PROGRAMMING = 4.1;
const POLL_INTERVAL = 5;
const CRC = 2;
const PAGE = 4;
const ACK_FRAME = 6;
/** A frame holds 265 bytes, of which the PN532 takes three. */
const MOST_PAGES = Math.floor((265 - 3) / PAGE);

export const serialTime = (bytes, baudRate = 115_200) => (bytes * 10_000) / baudRate;
/** Preamble, start code, length and its check, checksum and postamble; three more in an extended frame. */
const hostFrame = (body) => body + (body > 255 ? 10 : 7);
const radioBits = (bits) => RADIO_GAP + (bits + 2) * RADIO_BIT;
const radioBytes = (bytes) => radioBits(bytes * 9);

/** A step is its bytes on the serial line and its time on the radio. This one passes a command to the tag. */
function passThrough(commandBytes, answerBytes, answerTime = radioBytes(answerBytes + CRC)) {
  return {
    bytes: hostFrame(2 + commandBytes) + ACK_FRAME + hostFrame(3 + answerBytes),
    radioTime: radioBytes(commandBytes + CRC) + answerTime,
  };
}

export const GET_VERSION = passThrough(1, 8);
export const READ_SIG = passThrough(2, 32);
export const READ_CNT = passThrough(2, 3);
export const WRITE = passThrough(2 + PAGE, 0, PAGE_PROGRAMMING + radioBits(4));

/** REQA, then anticollision and SELECT at two cascade levels, for a listing that was already waiting. */
export const DETECTION = {
  bytes: hostFrame(2 + 6 + 7),
  radioTime:
    POLL_INTERVAL / 2 +
    (radioBits(7) + radioBytes(2)) +
    2 * (radioBytes(2) + radioBytes(5) + radioBytes(7 + CRC) + radioBytes(1 + CRC)),
};

/** The fewest FAST_READs for this many pages, evenly filled so as to avoid extended frames. */
export function reads(pages) {
  const count = Math.ceil(pages / MOST_PAGES);
  return Array.from({ length: count }, (_, index) =>
    passThrough(3, PAGE * Math.floor((pages + index) / count)),
  );
}

/** In the form of a trace's summary, for a host that takes no time. */
export function floorOf(steps, baudRate) {
  const total = (key) => steps.reduce((sum, step) => sum + step[key], 0);
  const wireTime = serialTime(total('bytes'), baudRate) + total('radioTime');
  return { elapsed: wireTime, wireTime, roundTrips: steps.length, bytes: total('bytes') };
}
