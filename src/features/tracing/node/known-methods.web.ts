/** The web has no environment variables. */
export const knownMethodsSetting: () => string | undefined = () => undefined
