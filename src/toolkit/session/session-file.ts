// The file behind a session.

import type { CookieFileOptions, CookieFormat } from '../../cookie/formats/file'
import { type CookieJar, emptyJar } from '../../cookie/store'
import type { Files } from '../../core/platform'
import { codeOf } from '../../shared/describe'
import { readCookies, writeCookies } from './cookie-file'

export class SessionFile {
  private queue: Promise<unknown> = Promise.resolve()

  private constructor(
    private readonly files: Files,
    private readonly path: string,
    private format: CookieFormat | 'foreign',
    /** The jar that the file holds. */
    public saved: CookieJar,
  ) {}

  /** A missing file is an empty jar. One that cannot be read is an error, and so is never written. */
  static async load(files: Files, path: string, options: CookieFileOptions): Promise<SessionFile> {
    try {
      const { format, jar } = await readCookies(files, path, options)
      return new SessionFile(files, path, format, jar)
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return new SessionFile(files, path, 'json', emptyJar)
      throw error
    }
  }

  /** Saves run one after another, each with the jar as it is by then. */
  save(current: () => CookieJar, when: 'always' | 'if changed'): Promise<void> {
    const done = this.queue.then(async () => {
      const jar = current()
      if (when === 'if changed' && jar === this.saved) return
      if (this.format === 'foreign') await this.backUp()
      await writeCookies(
        this.files,
        this.path,
        this.format === 'netscape' ? 'netscape' : 'json',
        jar,
      )
      this.saved = jar
    })
    this.queue = done.catch(() => undefined)
    return done
  }

  /** Another program's file may hold more than cookies, as Playwright's does. */
  private async backUp(): Promise<void> {
    const bytes = await this.files.read(this.path, 'read')
    await this.files.replace(`${this.path}.bak`, 0o600, (write) => write(bytes))
    this.format = 'json'
  }
}
