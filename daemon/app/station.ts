import { Station, type StationOptions } from '../station/station.js';
import { Type2Driver, type Type2Options } from '../type2/driver.js';

/** A station with the driver of every tag family. */
export function stationWithDrivers(options: Omit<StationOptions, 'drivers'> & Type2Options): Station {
  return new Station({ ...options, drivers: [new Type2Driver(options)] });
}
