import { generateKeyPairSync, sign } from 'node:crypto'
import forge from 'node-forge'

const { privateKey: key, publicKey } = generateKeyPairSync('rsa', {
  modulusLength: 2048,
  privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  publicKeyEncoding: { type: 'spki', format: 'pem' },
})

const day = 86_400_000
let serial = 10

const issue = (name: string, issuer: string, extensions: object[], days = 2) => {
  const certificate = forge.pki.createCertificate()
  certificate.publicKey = forge.pki.publicKeyFromPem(publicKey)
  certificate.serialNumber = String(serial++)
  certificate.validity.notBefore = new Date(Date.now() - 2 * day)
  certificate.validity.notAfter = new Date(Date.now() + days * day)
  certificate.setSubject([{ name: 'commonName', value: name }])
  certificate.setIssuer([{ name: 'commonName', value: issuer }])
  certificate.setExtensions(extensions)
  // Node signs many times faster than forge does.
  const signed = () => forge.asn1.toDer(certificate.tbsCertificate).getBytes()
  const signer = {
    sign: () => sign('sha256', Buffer.from(signed(), 'latin1'), key).toString('latin1'),
  }
  certificate.sign(signer as never, forge.md.sha256.create())
  return forge.pki.certificateToPem(certificate)
}

export const authority = (name: string) =>
  issue(name, name, [{ name: 'basicConstraints', cA: true }])

/** An authority below `ca`. */
export const intermediate = (name: string) =>
  issue(name, 'Test CA', [{ name: 'basicConstraints', cA: true }])

export const ca = authority('Test CA')

/** A key and a certificate from `ca` for these names and addresses. */
export const identity = (names: string[], days?: number, issuer = 'Test CA') => {
  const altNames = names.map((name) =>
    /^[\d.]+$|:/.test(name) ? { type: 7, ip: name } : { type: 2, value: name },
  )
  return { key, cert: issue(names[0], issuer, [{ name: 'subjectAltName', altNames }], days) }
}

export const loopback = identity(['localhost', '127.0.0.1', '::1'])
