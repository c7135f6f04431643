// Progress that a socket makes without an event to tell of it.

import type { Socket } from 'node:net'
import { clock } from '../clock'

interface Table {
  /** The bytes in each connection's send queue, by its two ports. */
  readonly queues: ReadonlyMap<string, number>
  readonly freshUntil: number
}

const tables = new Map<string, Table>()

/** Reading blocks the event loop, so one reading serves all who ask for ten times as long as it took. */
const sendQueues = (path: string): Table['queues'] => {
  const started = clock.now()
  const known = tables.get(path)
  if (known && started < known.freshUntil) return known.queues
  const queues = new Map<string, number>()
  try {
    const text = process.getBuiltinModule('node:fs').readFileSync(path, 'latin1')
    for (const row of text.matchAll(/:(\w{4}) \w+:(\w{4}) 01 (\w+):/g)) {
      const [local = 0, remote = 0, bytes = 0] = row.slice(1).map((hex) => parseInt(hex, 16))
      if (bytes > 0) queues.set(`${local} ${remote}`, bytes)
    }
  } catch {
    // Without the table, only finished writes count as progress.
  }
  tables.set(path, {
    queues,
    freshUntil: clock.now() + Math.min(10 * (clock.now() - started), 250),
  })
  return queues
}

/**
 * The bytes that the system has taken and the peer has not. Linux takes megabytes at once, and asks
 * for more only when a third of them have left. Node has no call for this count, but /proc has it.
 */
const unsentBytes = ({ localPort, remotePort, remoteFamily }: Socket): number => {
  // Deno would stop to ask for permission.
  if (process.platform !== 'linux' || 'Deno' in globalThis || !localPort || !remotePort) return 0
  const queues = sendQueues(remoteFamily === 'IPv6' ? '/proc/net/tcp6' : '/proc/net/tcp')
  return queues.get(`${localPort} ${remotePort}`) ?? 0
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
  /** How many of the socket's bytes are known to have left. */
  private sent = 0
  private unsent = 0
  private raw: number | undefined
  private plain: number | undefined

  constructor(private readonly socket: Socket) {}

  /**
   * Whether, since the last call, part of a TLS record has come or some of the caller's bytes have
   * left. `written` is the socket's `bytesWritten` after the last of those.
   */
  hasMoved(written: number): boolean {
    const { socket, unsent, raw, plain } = this
    this.raw = rawBytesRead(socket)
    this.plain = socket.bytesRead
    if (this.sent < written) {
      const inQueue = unsentBytes(socket)
      this.sent = socket.bytesWritten - inQueue
      // What is still in the queue may all be another stream's.
      this.unsent = this.sent < written ? inQueue : 0
    }
    return this.unsent !== unsent || (this.plain === plain && this.raw !== raw)
  }
}
