// A thread that ends the child when the daemon has gone, however it went. The child's main thread cannot be
// trusted with that: without a PC/SC service it spins inside the library for ever.
import { Socket } from 'node:net';

const end = () => process.kill(process.pid, 'SIGKILL');

new Socket({ fd: 0, readable: true, writable: false }).on('error', end).on('close', end).resume();
