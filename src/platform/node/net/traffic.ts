// Progress that a socket makes without an event to tell of it.

import type { Socket } from 'node:net'
import { clock } from '../clock'

// Reading the table costs a few milliseconds, so one reading serves all who ask at about that time.
const freshFor = 20
const tables = new Map<string, { readonly text: string; readonly read: number }>()

const connectionTable = (path: string): string => {
  const known = tables.get(path)
  if (known && clock.now() - known.read < freshFor) return known.text
  let text = ''
  try {
    text = process.getBuiltinModule('node:fs').readFileSync(path, 'latin1')
  } catch {
    // Without the table, only finished writes count as progress.
  }
  tables.set(path, { text, read: clock.now() })
  return text
}

const hexPort = (port: number): string => port.toString(16).padStart(4, '0')

/**
 * The bytes that the system has taken and the peer has not. Linux takes megabytes at once, and asks
 * for more only when a third of them have left. Node has no call for this count, but /proc has it.
 */
const unsentBytes = ({ localPort, remotePort, remoteFamily }: Socket): number => {
  // Deno would stop to ask for permission.
  if (process.platform !== 'linux' || 'Deno' in globalThis || !localPort || !remotePort) return 0
  const table = connectionTable(remoteFamily === 'IPv6' ? '/proc/net/tcp6' : '/proc/net/tcp')
  const row = new RegExp(`:${hexPort(localPort)} \\w+:${hexPort(remotePort)} 01 (\\w+):`, 'i')
  return parseInt(row.exec(table)?.[1] ?? '0', 16)
}

interface Handle {
  readonly bytesRead?: number
  readonly _parent?: Handle | null
}

/** The bytes that have come, before any TLS has decrypted them. Node has no public count of them. */
const rawBytesRead = (socket: Socket): number | undefined => {
  let handle = (socket as Socket & { _handle?: Handle | null })._handle
  while (handle?._parent) handle = handle._parent
  return handle?.bytesRead
}

export class TrafficProbe {
  private unsent = 0
  private raw: number | undefined
  private plain: number | undefined

  constructor(private readonly socket: Socket) {}

  /** Whether, since the last call, part of a TLS record has come or the send queue has changed. */
  hasMoved(sending: boolean): boolean {
    const { socket, unsent, raw, plain } = this
    this.unsent = sending ? unsentBytes(socket) : 0
    this.raw = rawBytesRead(socket)
    this.plain = socket.bytesRead
    return this.unsent !== unsent || (this.plain === plain && this.raw !== raw)
  }
}
