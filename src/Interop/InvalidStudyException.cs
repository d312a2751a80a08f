namespace TwaGateway.Interop;

/// <summary>The input is not an ECG that can be read. The message names the cause, and never the patient.</summary>
public sealed class InvalidStudyException(string message, Exception? cause = null) : Exception(message, cause);
