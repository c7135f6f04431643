import type { Settings } from './settings'

/** The web has no sockets. Its wire refuses these settings, whatever their values. */
export const socketSettingsProblem: (settings: Settings) => string | undefined = () => undefined
