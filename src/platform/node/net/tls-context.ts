// A secure context from the user's options, or an error that names the option at fault.

import type { SecureContext, SecureContextOptions } from 'node:tls'
import { invalidRequest, refuse } from '../../../message/errors/failures'
import type { TlsOptions } from '../../../message/request/settings'
import { isBytes } from '../../../shared/bytes'
import { reasonOf } from '../../../shared/describe'
import { lazy } from '../../../shared/memo'
import { toByteString } from '../../../shared/native'
import { orUndefined } from '../../../shared/parse-error'
import { crypto } from '../crypto'

export const tls = lazy(() => process.getBuiltinModule('node:tls'))

const asText = (item: string | Uint8Array): string => (isBytes(item) ? toByteString(item) : item)

const holds = (value: TlsOptions['ca'], mark: string): boolean =>
  [value ?? []].flat().every((item) => asText(item).includes(mark))

// Node passes over most of these, and the handshake then fails for no visible reason.
const plainProblem = (options: TlsOptions): string | undefined => {
  const { cert, key, pfx, passphrase, minVersion, maxVersion } = options
  const notPem = (['ca', 'crl', 'cert', 'key'] as const).find(
    (name) => !holds(options[name], '-----BEGIN '),
  )
  if (notPem) return `tls.${notPem} must be the content of a PEM file, not a path or DER`
  if (typeof pfx === 'string') return 'tls.pfx must be the bytes of a PKCS #12 file, not a path'
  if (cert && !key && !pfx) return 'tls.cert needs tls.key'
  if (key && !cert && !pfx) return 'tls.key needs tls.cert'
  if (key && holds(key, 'ENCRYPTED') && passphrase === undefined)
    return 'tls.key is encrypted, and needs tls.passphrase'
  return minVersion && maxVersion && minVersion > maxVersion
    ? 'tls.minVersion is above tls.maxVersion'
    : undefined
}

/** Whether `ca` has a certificate without its issuer, such as an intermediate alone. */
const lacksRoot = (ca: TlsOptions['ca']): boolean => {
  const certificates = [ca ?? []]
    .flat()
    .flatMap((item) => asText(item).match(/-----BEGIN [^]*?-----END [A-Z\d ]+-----/g) ?? [])
    .flatMap((pem) => orUndefined(() => new (crypto().X509Certificate)(pem)) ?? [])
  const subjects = new Set(certificates.map(({ subject }) => subject))
  return certificates.some(({ issuer }) => !subjects.has(issuer))
}

// The flag is set only where it is needed. It changes the codes of errors, it cuts short the chain
// that `crl` is checked for, and on Node 20 without `ca` it loses NODE_EXTRA_CA_CERTS.
const create = (options: TlsOptions): SecureContext =>
  tls().createSecureContext({
    ...(options as SecureContextOptions),
    ...(lacksRoot(options.ca) && { allowPartialTrustChain: true }),
  })

/** OpenSSL does not say which option it could not use, so each is tried apart from the others. */
const culprit = ({ cert, key, pfx, passphrase, crl, ciphers }: TlsOptions): string => {
  const encrypted = key && holds(key, 'ENCRYPTED')
  const trials: ReadonlyArray<readonly [TlsOptions, string]> = [
    [{ cert }, 'tls.cert is not a usable certificate'],
    [
      { key, passphrase },
      encrypted ? 'tls.passphrase does not open tls.key' : 'tls.key is not a usable private key',
    ],
    [{ cert, key, passphrase }, 'tls.key does not belong to tls.cert'],
    [{ pfx, passphrase }, 'tls.pfx cannot be opened with this tls.passphrase'],
    [{ crl }, 'tls.crl is not a usable revocation list'],
    [{ ciphers }, 'tls.ciphers names no usable cipher'],
  ]
  return (
    trials.find(([some]) => !orUndefined(() => create(some)))?.[1] ??
    'the TLS options cannot be used'
  )
}

/** Throws an `InvalidRequest`. */
export const secureContext = (options: TlsOptions): SecureContext => {
  refuse(plainProblem(options))
  try {
    return create(options)
  } catch (error) {
    throw invalidRequest(`${culprit(options)} (${reasonOf(error)})`)
  }
}
