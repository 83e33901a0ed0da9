// Mocha loads this first: tests run against dist/, so it must be fresh.
import fc from 'fast-check';
import '../../scripts/build.js';

fc.configureGlobal({ seed: Number(process.env.SEED ?? 14443) });
