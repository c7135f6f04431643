// TLS on one connection: the handshake, the checks of the server, and the words for its failures.

import type { Socket } from 'node:net'
import type { ConnectionOptions, TLSSocket } from 'node:tls'
import type { HttpError } from '../../../message/errors/error-types'
import { make } from '../../../message/errors/http-error'
import type { TlsOptions } from '../../../message/request/settings'
import { codeOf, errorWithCode, isObject, reasonOf } from '../../../shared/describe'
import { authority } from '../../../uri/target'
import { crypto } from '../crypto'
import { environment } from './environment'
import { until } from './happy-eyeballs'
import type { Server } from './route'
import type { TlsProfile } from './tls'
import { tls } from './tls-context'

const { isIP } = process.getBuiltinModule('node:net')

const hints = new Map([
  [
    'ERR_SSL_TLSV13_ALERT_CERTIFICATE_REQUIRED',
    '; give a client certificate with withTls({ cert, key })',
  ],
  [
    'ERR_SSL_UNSAFE_LEGACY_RENEGOTIATION_DISABLED',
    '; to allow it, use withTls({ secureOptions: crypto.constants.SSL_OP_LEGACY_SERVER_CONNECT })',
  ],
])

/** OpenSSL's message is a stack of source lines. Its `reason` is the part for people. */
const tlsError = (what: string, cause: unknown, hint = ''): HttpError => {
  const brief = isObject(cause) && 'library' in cause ? cause.reason : undefined
  const reason = typeof brief === 'string' ? brief : reasonOf(cause)
  return make('TlsError', `${what}: ${reason}${hints.get(codeOf(cause) ?? '') ?? hint}`, { cause })
}

/** The error for a connection that broke after its handshake, if TLS was the cause. */
export const brokenTls = (cause: unknown): HttpError | undefined =>
  codeOf(cause)?.startsWith('ERR_SSL_') ? tlsError('the TLS connection failed', cause) : undefined

const sessionKey = (server: Server): string => `${server.socketPath ?? ''} ${authority(server)}`

export const sessionFor = (server: Server, profile: TlsProfile): Buffer | undefined =>
  profile.sessions.get(sessionKey(server))

/** `over` has the socket to use, or says where to connect to. */
export const startTls = (
  server: Server,
  profile: TlsProfile,
  session: Buffer | undefined,
  alpn: ReadonlyArray<string>,
  over: ConnectionOptions,
): TLSSocket => {
  const name = profile.options.servername ?? server.hostname
  return tls().connect({
    ...over,
    ALPNProtocols: [...alpn],
    // RFC 6066 §3: SNI holds neither an address nor a final dot.
    ...(isIP(name) ? {} : { servername: name.replace(/\.$/, '') }),
    checkServerIdentity: (_, certificate) => tls().checkServerIdentity(name, certificate),
    secureContext: profile.context(),
    session,
    // Said outright, so that NODE_TLS_REJECT_UNAUTHORIZED does not turn it off.
    rejectUnauthorized: profile.options.rejectUnauthorized ?? true,
  })
}

const pinMismatch = 'PIN_MISMATCH'

const pinOf = (socket: TLSSocket): string | undefined => {
  const { raw } = socket.getPeerCertificate() as { raw?: Buffer }
  const key =
    raw && new (crypto().X509Certificate)(raw).publicKey.export({ type: 'spki', format: 'der' })
  return key && `sha256//${crypto().createHash('sha256').update(key).digest('base64')}`
}

/** A resumed session shows no certificate. It is kept only if the pins held when it was made. */
const pinsHold = (socket: TLSSocket, { pins }: TlsOptions): boolean =>
  !pins || socket.isSessionReused() || pins.includes(pinOf(socket) ?? '')

const verificationHint = (socket: TLSSocket): string =>
  (socket.authorizationError as unknown) && environment().NODE_TLS_REJECT_UNAUTHORIZED === '0'
    ? '; NODE_TLS_REJECT_UNAUTHORIZED is ignored, so use withTls({ ca }) or withTls({ rejectUnauthorized: false })'
    : ''

/** Whether it was this side that ended a handshake, because it does not trust the server. */
export const isRejected = (socket: Socket, error: unknown): boolean =>
  ('authorizationError' in socket && !!socket.authorizationError) || codeOf(error) === pinMismatch

/** Waits until a socket from `startTls` is safe to send on. */
export const handshake = async (
  given: Socket,
  server: Server,
  profile: TlsProfile,
): Promise<void> => {
  const socket = given as unknown as TLSSocket
  const key = sessionKey(server)
  const what = `no TLS connection to ${authority(server)}`
  let trusted = false
  let early: Buffer | undefined
  socket.on('session', (session: Buffer) =>
    trusted ? profile.sessions.set(key, session) : (early = session),
  )
  socket.on('error', () => profile.sessions.delete(key))
  await until(socket, 'secureConnect').catch((cause: unknown) => {
    profile.sessions.delete(key)
    throw tlsError(what, cause, verificationHint(socket))
  })
  if (!pinsHold(socket, profile.options)) {
    const reason = `its public key, ${pinOf(socket) ?? 'which it did not show'}, is not among tls.pins`
    throw tlsError(what, errorWithCode(pinMismatch, reason))
  }
  trusted = true
  if (early) profile.sessions.set(key, early)
}
