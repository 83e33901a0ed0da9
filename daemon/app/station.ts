import { fromHex } from '../base/bytes.js';
import { Station, type StationOptions } from '../station/station.js';
import { Type2Driver, type Type2Options } from '../type2/driver.js';
import { Type4Driver } from '../type4/driver.js';

/** The size of an uncompressed public key on secp224r1, the NTAG 424's curve. */
const TYPE4_PUBLIC_KEY_BYTES = 57;

const isForType4 = (publicKey: string) => fromHex(publicKey).length === TYPE4_PUBLIC_KEY_BYTES;

/** A station with the driver of every tag family. Each gets the originality keys of its own curve. */
export function stationWithDrivers(options: Omit<StationOptions, 'drivers'> & Type2Options): Station {
  const { trustedKeys = [] } = options;
  const drivers = [
    new Type2Driver({ ...options, trustedKeys: trustedKeys.filter((key) => !isForType4(key)) }),
    new Type4Driver({ ...options, trustedKeys: trustedKeys.filter(isForType4) }),
  ];
  return new Station({ ...options, drivers });
}
