import assert from 'node:assert/strict';
import { inEditorWords } from '#nodes/shared/error-hints.js';

describe("the daemon's advice, in the editor", () => {
  const cases = [
    [
      'There is no serial port /dev/x. Plug the device in, or run "ntag2mqtt doctor" to list the ports.',
      'There is no serial port /dev/x. Plug the device in. Check "Port" in the bridge, which lists the ports of this machine.',
    ],
    [
      'The reader does not allow it: start the daemon with --allow irreversible, or add it to its list.',
      'The reader does not allow it. Tick "Allow irreversible changes" in the bridge.',
    ],
    [
      'Start it (sudo systemctl enable --now pcscd.socket).',
      'Start it (sudo systemctl enable --now pcscd.socket).',
    ],
  ];

  it('names a field of a local bridge in place of a flag or a command', () => {
    for (const [message, expected] of cases) assert.equal(inEditorWords(message, true), expected);
  });

  it('keeps the flags of a daemon that runs elsewhere, but not those that stand for the node', () => {
    for (const [message] of cases) assert.equal(inEditorWords(message, false), message);
    assert.equal(
      inEditorWords('It cannot be undone. Add confirm: true if you mean it.', false),
      'It cannot be undone. Tick "Confirm" in this node if you mean it, or "Dry run" to look first.',
    );
  });
});
