import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** Makes a private CA, with a certificate for 127.0.0.1 (also broker.local) and one for the user `hall`. Gives the paths. */
export function makeCertificates(folder) {
  const make = (name, subject, ...more) => {
    const [cert, key] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
    const newKey = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', key];
    execFileSync('openssl', ['req', '-x509', ...newKey, '-out', cert, '-subj', `/CN=${subject}`, ...more], {
      stdio: 'pipe',
    });
    return { cert, key };
  };
  const ca = make('ca', 'Test CA');
  const signed = ['-CA', ca.cert, '-CAkey', ca.key, '-addext', 'basicConstraints=CA:FALSE'];
  return {
    ca: ca.cert,
    server: make('server', 'broker', ...signed, '-addext', 'subjectAltName=IP:127.0.0.1,DNS:broker.local'),
    client: make('client', 'hall', ...signed),
  };
}
