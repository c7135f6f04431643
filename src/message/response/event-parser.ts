// Server-sent events: the HTML Standard, "interpreting an event stream".

import { checkItemLength } from './body-lines'

/** One event of a `text/event-stream`. */
export interface ServerSentEvent<A> {
  /** `message` unless the server named it. */
  readonly event: string
  readonly data: A
  /** The last id that the server gave, for the Last-Event-ID of a new request. */
  readonly id: string | undefined
  /** The last wait before reconnecting that the server asked for, in ms. */
  readonly retry: number | undefined
}

/** What outlasts an event, and a connection. */
export interface StreamState {
  id: string | undefined
  retry: number | undefined
}

export class EventParser {
  private event = ''
  private data: string | undefined
  /** It counts only once its event is whole. */
  private id: string | undefined

  constructor(
    private readonly state: StreamState,
    private readonly maxLength: number,
  ) {
    this.id = state.id
  }

  /** The data of an event that has not ended. */
  get unfinished(): string | undefined {
    return this.data
  }

  get isInsideEvent(): boolean {
    return this.data !== undefined || this.event !== '' || this.id !== this.state.id
  }

  /** Takes a line, and gives the event that it ends. */
  read(line: string): ServerSentEvent<string> | undefined {
    if (line === '') return this.dispatch()
    const colon = line.indexOf(':')
    const field = colon < 0 ? line : line.slice(0, colon)
    const value = colon < 0 ? '' : line.slice(colon + (line[colon + 1] === ' ' ? 2 : 1))
    if (field === 'data') {
      this.data = this.data === undefined ? value : `${this.data}\n${value}`
      checkItemLength(this.data, this.maxLength)
    } else if (field === 'event') this.event = value
    else if (field === 'id' && !value.includes('\0')) this.id = value
    else if (field === 'retry' && /^\d+$/.test(value)) this.state.retry = Number(value)
    return undefined
  }

  private dispatch(): ServerSentEvent<string> | undefined {
    const { event, data, id, state } = this
    state.id = id
    this.event = ''
    this.data = undefined
    return data === undefined
      ? undefined
      : { event: event || 'message', data, id, retry: state.retry }
  }
}
