// Reports the FD pin of NTAG213F and NTAG216F tags to ntag2mqtt. See docs/internals/field-link.md.
//
// The pin is open drain and takes 3.6 V at most, so it needs a pull-up resistor to 3.3 V. This sketch only
// ever reads it or holds it at ground: never use HIGH or INPUT_PULLUP on it.

#include <Arduino.h>

#ifndef IRAM_ATTR
#define IRAM_ATTR  // Espressif's cores want interrupt handlers in RAM; the others need nothing.
#endif

// One pin for each channel, and each must be able to interrupt. For more, extend HANDLERS too.
#ifdef ESP32
const uint8_t PINS[] = {4, 5};  // GPIO 3 is the serial line there.
#else
const uint8_t PINS[] = {2, 3};
#endif

const uint8_t CHANNELS = sizeof PINS;
const uint8_t QUEUE_SIZE = 64;  // A power of two, at most 128, so that the 8-bit counters may wrap.
const uint16_t HEARTBEAT_MILLIS = 1000;
const uint16_t RISE_MICROS = 200;  // Ample for the pull-up to raise a long wire.
const uint16_t ECHO_MICROS = 50;   // An interrupt this soon after an edge may be for that same edge.

struct Edge {
  uint32_t micros;
  bool field;
};

// Each channel has a queue of its own, so that a noisy wire costs the others nothing.
struct Channel {
  volatile Edge queue[QUEUE_SIZE];
  volatile uint8_t queued;  // Written only by the interrupt handler.
  volatile uint8_t sent;    // Written only by the main loop.
  volatile uint32_t lost;
  volatile uint32_t lastEdgeMicros;
  volatile bool field;  // After the last edge that was caught.
  volatile bool watched;
  bool reportedField;  // After the last edge that was sent, so that STATE never overtakes an EDGE.
};

Channel channels[CHANNELS];

// Catching edges

void IRAM_ATTR recordEdge(Channel &channel, uint32_t now) {
  channel.field = !channel.field;
  channel.lastEdgeMicros = now;
  // Once one edge is lost, so are all until that has been reported: the host sees no hidden gap.
  if (channel.lost > 0 || uint8_t(channel.queued - channel.sent) == QUEUE_SIZE) {
    channel.lost = channel.lost + 1;
    return;
  }
  volatile Edge &edge = channel.queue[channel.queued % QUEUE_SIZE];
  edge.micros = now;
  edge.field = channel.field;
  channel.queued = channel.queued + 1;
}

void IRAM_ATTR pinChanged(uint8_t index) {
  const bool field = digitalRead(PINS[index]) == LOW;
  const uint32_t now = micros();
  Channel &channel = channels[index];
  if (!channel.watched) return;

  if (field != channel.field) {
    recordEdge(channel, now);
  } else if (now - channel.lastEdgeMicros > ECHO_MICROS) {
    // The pulse was over before the pin could be read, but the interrupt proves both its edges.
    recordEdge(channel, now);
    recordEdge(channel, now);
  }
}

void IRAM_ATTR pin0Changed() { pinChanged(0); }
void IRAM_ATTR pin1Changed() { pinChanged(1); }

void (*const HANDLERS[])() = {pin0Changed, pin1Changed};
static_assert(sizeof HANDLERS / sizeof *HANDLERS == CHANNELS, "Each pin needs a handler.");

// Talking to the host

void printNumber(uint32_t number) {
  Serial.print(' ');
  Serial.print(number);
}

void endLine() { Serial.print('\n'); }

void sendState(uint8_t index) {
  Serial.print("STATE");
  printNumber(index);
  printNumber(channels[index].reportedField);
  printNumber(!channels[index].watched);
  endLine();
}

void sendStates() {
  for (uint8_t index = 0; index < CHANNELS; index++) sendState(index);
}

void sendGreeting() {
  Serial.print("NTAGFD 1");
  printNumber(CHANNELS);
  endLine();
  sendStates();
}

void sendEdge(uint8_t index) {
  Channel &channel = channels[index];
  const volatile Edge &edge = channel.queue[channel.sent % QUEUE_SIZE];
  channel.reportedField = edge.field;
  Serial.print("EDGE");
  printNumber(index);
  printNumber(edge.field);
  printNumber(edge.micros);
  endLine();
  channel.sent = channel.sent + 1;
}

// Sends the channel's oldest news, if it has any.
bool sendNext(uint8_t index) {
  Channel &channel = channels[index];
  noInterrupts();
  const bool hasEdge = channel.sent != channel.queued;
  const uint32_t lost = hasEdge ? 0 : channel.lost;
  if (lost > 0) {
    channel.lost = 0;
    channel.reportedField = channel.field;
  }
  interrupts();

  if (hasEdge) sendEdge(index);
  if (lost > 0) {
    Serial.print("LOST");
    printNumber(lost);
    endLine();
    sendStates();
  }
  return hasEdge || lost > 0;
}

// Sleep

void holdAtGround(uint8_t index) {
  Channel &channel = channels[index];
  channel.watched = false;
  digitalWrite(PINS[index], LOW);  // Before the pin becomes an output, so that it is never high.
  pinMode(PINS[index], OUTPUT);
  while (sendNext(index)) continue;
  channel.reportedField = false;
}

void watch(uint8_t index) {
  Channel &channel = channels[index];
  if (channel.watched) return;
  pinMode(PINS[index], INPUT);
  attachInterrupt(digitalPinToInterrupt(PINS[index]), HANDLERS[index], CHANGE);
  delayMicroseconds(RISE_MICROS);

  noInterrupts();
  channel.reportedField = digitalRead(PINS[index]) == LOW;
  channel.field = channel.reportedField;
  channel.lastEdgeMicros = micros();
  channel.watched = true;
  interrupts();
}

// Listening to the host

bool isWord(const char *text, const char *expected) { return text && strcmp(text, expected) == 0; }

// CHANNELS if the word names none.
uint8_t parseChannel(const char *text) {
  if (!text || strlen(text) > 3 || text[strspn(text, "0123456789")] != '\0') return CHANNELS;
  const int index = atoi(text);
  return index < CHANNELS ? index : CHANNELS;
}

void obey(char *line) {
  const char *command = strtok(line, " \r");
  const uint8_t index = parseChannel(strtok(NULL, " \r"));
  const char *sleep = strtok(NULL, " \r");

  if (isWord(command, "?")) return sendGreeting();
  if (!isWord(command, "SLEEP") || index == CHANNELS) return;
  if (isWord(sleep, "1")) holdAtGround(index);
  else if (isWord(sleep, "0")) watch(index);
  else return;
  sendState(index);
}

// Obeys at most one line, so that a talkative host cannot keep edges waiting.
void listenToHost() {
  static char line[32];  // What does not fit can only be extra fields.
  static uint8_t length = 0;

  while (Serial.available() > 0) {
    const char next = Serial.read();
    if (next == '\n') {
      line[length] = '\0';
      length = 0;
      return obey(line);
    }
    if (next != '\0' && length < sizeof line - 1) line[length++] = next;
  }
}

void setup() {
  Serial.begin(115200);
  for (uint8_t index = 0; index < CHANNELS; index++) watch(index);
  endLine();  // Ends whatever the boot loader or the reset left unfinished.
  sendGreeting();
}

void loop() {
  static uint32_t lastHeartbeat = 0;

  for (uint8_t index = 0; index < CHANNELS; index++) sendNext(index);
  listenToHost();
  if (millis() - lastHeartbeat >= HEARTBEAT_MILLIS) {
    lastHeartbeat = millis();
    sendStates();
  }
}
